"""The one exception that users see."""


class StereoSlamError(Exception):
    """Bad input or arguments. The message names the cause and the cure."""
