"""From keyframes to a consistent map."""
