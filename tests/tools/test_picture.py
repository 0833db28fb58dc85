from PIL import Image

from tools import picture


def test_the_readmes_picture_is_small_and_can_be_drawn_again(tmp_path):
    picture.save(drawn := tmp_path / "picture.png")
    assert max(drawn.stat().st_size, picture.PICTURE.stat().st_size) < 150_000
    with Image.open(drawn) as new, Image.open(picture.PICTURE) as committed:
        assert new.size == committed.size
