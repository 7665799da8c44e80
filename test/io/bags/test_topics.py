import pytest

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.bags.topics import choose_images, choose_infos
from stereo_slam.settings import InputSettings


def types(*topics):
    def kind(topic):
        return (
            "CameraInfo"
            if "info" in topic
            else "CompressedImage"
            if "compressed" in topic
            else "Image"
        )

    return {topic: f"sensor_msgs/msg/{kind(topic)}" for topic in topics}


@pytest.mark.parametrize(
    ("image", "info", "sides", "others"),
    [
        ("/camera/{}/image_rect_raw", "/camera/{}/camera_info", ("infra1", "infra2"),
         ["/camera/color/image_raw", "/camera/color/camera_info", "/camera/depth/image_rect_raw"]),
        ("/zed/{}/image_rect_gray", "/zed/{}/camera_info", ("left", "right"),
         ["/zed/left_raw/image_raw_color", "/zed/right_raw/image_raw_color",
          "/zed/left_raw/camera_info", "/zed/right_raw/camera_info"]),
        ("/{}/image_raw", "/{}/camera_info", ("cam0", "cam1"),
         ["/cam0/image_raw/compressed", "/cam1/image_raw/compressed"]),
        ("/oak/{}/image_rect/compressed", "/oak/{}/camera_info", ("left", "right"), []),
        ("/stereo/image_{}", "/stereo/info_{}", ("l", "r"), []),
    ],
)  # fmt: skip
def test_the_pair_and_its_camera_info_are_found(image, info, sides, others):
    images, infos = ([form.format(side) for side in sides] for form in (image, info))
    topics = types(*images, *infos, *others)
    assert choose_images(topics, InputSettings(), raw=False) == images
    assert choose_infos(topics, images) == infos


def test_two_rigs_are_listed_and_one_setting_chooses():
    topics = types(
        *(f"/{rig}/{side}/image" for rig in ("front", "rear") for side in ("left", "right"))
    )
    with pytest.raises(StereoSlamError, match=r"/front/left/image and .* /rear/left.*left_topic"):
        choose_images(topics, InputSettings(), raw=False)
    chosen = choose_images(topics, InputSettings(left_topic="rear/left/image"), raw=False)
    assert chosen == ["/rear/left/image", "/rear/right/image"]


def test_another_cameras_info_is_not_borrowed():
    grey = ["/gray/left/image", "/gray/right/image"]
    colour = [
        f"/color/{side}/{name}" for side in ("left", "right") for name in ("image", "camera_info")
    ]
    assert choose_infos(types(*grey, *colour), grey) == []
    assert choose_infos(types(*grey, *colour[1::2]), grey) == []
    with pytest.raises(StereoSlamError, match="several stereo pairs"):
        choose_images(types(*grey, *colour), InputSettings(), raw=False)


@pytest.mark.parametrize(
    ("topics", "left", "cause"),
    [
        ({"/imu": "sensor_msgs/msg/Imu"}, "", "no images.*/imu"),
        (types("/a", "/b"), "", "unclear.*/a, /b"),
        (types("/a", "/b"), "/c", "no images on `/c`.*/a, /b"),
    ],
)
def test_the_choices_are_listed_when_unsure(topics, left, cause):
    with pytest.raises(StereoSlamError, match=cause):
        choose_images(topics, InputSettings(left_topic=left), raw=False)
