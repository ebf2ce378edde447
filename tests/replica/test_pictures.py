"""The drawings that stand in for the made-up museum's images."""

import re
from xml.etree import ElementTree

import pytest

from harvester.replica.made_up.tables import KINDS, SCENES
from harvester.serve.pages.demo_pictures import draw
from harvester.serve.request import NoSuchRecord
from tests.support import cli, serving


def shapes(name):
    """The drawing, without the background and tilt that vary from image to image."""
    drawing = ElementTree.fromstring(draw(name))
    assert drawing[-1].text == "MADE-UP PICTURE"
    return b"".join(map(ElementTree.tostring, drawing[1]))


def test_every_form_colour_and_scene_has_a_drawing_of_its_own():
    subjects = set()
    for kind in KINDS:
        scenes = [f"-{scene.name}" for scene in SCENES] if kind.use == "view" else [""]
        for form in kind.forms:
            for colour in form.colours:
                subjects.update(f"{form.picture}-{colour}{scene}" for scene in scenes)
    drawings = {shapes(f"{subject}-1.svg") for subject in subjects}
    assert len(drawings) == len(subjects)


@pytest.mark.parametrize(
    "name",
    [
        "MA10000001.svg",
        "kettle-mauve-1.svg",
        "photo-sepia-1.svg",
        "kettle-green-jetty-1.svg",
        "../../base.html#-green-1.svg",
        "kettle-<b>-1.svg",
        "",
    ],
)
def test_any_other_name_is_not_found(name):
    with pytest.raises(NoSuchRecord):
        draw(name)


def test_an_images_name_agrees_with_its_objects_title(made_up_records):
    expected = {
        "enamel kettle": "/kettle-",
        "Green ": "-green-",
        "Sepia photograph": "/photo-sepia-",
        "lighthouse": "-light-",
        "Hand saw": "/saw-",
    }
    checked = set()
    for record in made_up_records["object"].values():
        for image in record.get("hasVersion", []):
            for words, name in expected.items():
                if words in record.get("title", ""):
                    assert name in image["hasVersion"][0]["identifier"]
                    checked.add(words)
    assert checked == expected.keys()


@pytest.mark.slow
def test_the_demos_pages_show_the_drawings(tmp_path):
    cli("demo", "--objects", 60, "--out", tmp_path / "demo")
    with serving(tmp_path / "demo") as api:
        page = api.html("/search?has_image=true")
        paths = re.findall(r'<img [^>]*src="([^"]*)"', page)
        assert len(paths) > 5
        for path in paths:
            name = path.removeprefix("/pictures/")
            assert api.send(path).body.decode() == draw(name)
