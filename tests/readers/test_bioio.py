"""These need bioio's plugins, which no extra installs."""

import struct
from pathlib import Path

import numpy as np
import pytest
from command import BALL, assert_finds_the_ball, random_pixels, read, refusal, table
from numpy.testing import assert_array_equal

pytestmark = [
    pytest.mark.usefixtures("in_empty_folder"),
    pytest.mark.filterwarnings("ignore::DeprecationWarning"),  # the plugins', on import
]


@pytest.fixture
def czi():
    pytest.importorskip("bioio_czi")
    return pytest.importorskip("pylibCZIrw.czi")


def test_czi_has_time_channels_and_sizes(czi):
    with czi.create_czi("a.czi") as file:
        for time, channel, plane in np.ndindex(2, 2, len(BALL)):
            file.write(BALL[plane, ..., None] * (1 + channel), plane={"T": time, "C": channel, "Z": plane})
        file.write_metadata(scale_x=1e-7, scale_y=1e-7, scale_z=3e-7)
    assert_finds_the_ball("a.czi", "--time", "1", "--channel", "0", "--spacing", "file", unit=0.1)
    found = table("blobs", "a.czi")
    assert list(zip(found.time, found.channel, found.contrast.round(-2))) == [
        (time, channel, 200 * (1 + channel)) for time, channel in np.ndindex(2, 2)
    ]


@pytest.mark.parametrize("width", [30, 15])
def test_czi_has_red_first_and_its_tiles_stitched(capsys, czi, width):
    rgb = random_pixels((20, 30, 3), "u1")
    with czi.create_czi("a.czi") as file:
        for col in range(0, 30, width):
            file.write(rgb[:, col : col + width, ::-1].copy(), location=(500 + col, 0))  # it takes blue first
    assert_array_equal(read("a.czi")[0].squeeze(), rgb)
    assert "--series" in refusal(capsys, "blobs", "a.czi", "--series", "1")


def write_scenes(czi, shapes, named):
    """The writer does not name scenes in the XML. To keep all offsets, their names take the room of a long title."""
    scenes = [random_pixels(shape) + number for number, shape in enumerate(shapes)]
    names = b'<S><Scenes><Scene Index="0" Name="left"/><Scene Index="1" Name="right"/></Scenes></S>'
    title = "x" * len(names)
    with czi.create_czi("a.czi") as file:
        for number, pixels in enumerate(scenes):
            file.write(pixels[..., None], location=(100 * number, 40 * number), scene=number)
        file.write_metadata(document_name=title)
    if named:
        content = Path("a.czi").read_bytes().replace(title.encode(), b"")
        Path("a.czi").write_bytes(content.replace(b"<Dimensions>", b"<Dimensions>" + names))
    return scenes


two_scenes = pytest.mark.parametrize("shapes", [[(20, 30), (20, 30)], [(20, 30), (25, 16)]])


@two_scenes
def test_czi_scenes_are_series(capsys, czi, shapes):
    for number, pixels in enumerate(write_scenes(czi, shapes, named=True)):
        assert_array_equal(read("a.czi", number)[0].squeeze(), pixels)
    assert "0: left, 1: right" in refusal(capsys, "blobs", "a.czi")


@two_scenes
def test_czi_scenes_without_names_are_not_dropped(capsys, czi, shapes):
    first, _ = write_scenes(czi, shapes, named=False)
    assert "it holds 2 scenes" in refusal(capsys, "blobs", "a.czi")
    assert "it holds 2 scenes" in refusal(capsys, "blobs", "a.czi", "--series", "1")
    assert_array_equal(read("a.czi", 0)[0].squeeze(), first)


def test_czi_without_sizes(capsys, czi):
    with czi.create_czi("a.czi") as file:
        file.write(BALL[6, ..., None])
    assert "no pixel size" in refusal(capsys, "blobs", "a.czi", "--spacing", "file")


def write_lif(name, volume, steps):
    """Leica's layout: a block of XML, then a block of pixels. A length spans the centres of the outer pixels."""
    dimensions = "".join(
        f'<DimensionDescription DimID="{3 - axis}" NumberOfElements="{size}" Origin="0" Unit="m" '
        f'Length="{(size - 1) * steps[axis]}" BytesInc="{volume.strides[axis]}" BitInc="0"/>'
        for axis, size in reversed(list(enumerate(volume.shape)))
    )
    xml = (
        '<LMSDataContainerHeader Version="2"><Element Name="a" UniqueID="0"><Children><Element Name="ball" '
        'UniqueID="1"><Data><Image><ImageDescription><Channels><ChannelDescription DataType="0" ChannelTag="0" '
        'Resolution="8" NameOfMeasuredQuantity="" Min="0" Max="255" Unit="" LUTName="Gray" IsLUTInverted="0" '
        f'BytesInc="0" BitInc="0"/></Channels><Dimensions>{dimensions}</Dimensions></ImageDescription></Image></Data>'
        f'<Memory Size="{volume.nbytes}" MemoryBlockID="Block"/></Element></Children></Element>'
        "</LMSDataContainerHeader>"
    )
    head = struct.pack("<IIBI", 0x70, 5 + 2 * len(xml), 0x2A, len(xml)) + xml.encode("utf-16-le")
    block = struct.pack("<IIBQBI", 0x70, 24, 0x2A, volume.nbytes, 0x2A, 5) + "Block".encode("utf-16-le")
    Path(name).write_bytes(head + block + volume.tobytes())


def test_lif():
    pytest.importorskip("bioio_lif")
    volume = BALL.round().astype("u1")
    write_lif("a.lif", volume, (3e-7, 1e-7, 1e-7))
    assert_array_equal(read("a.lif")[0].squeeze(), volume)
    assert_finds_the_ball("a.lif", "--spacing", "file", unit=0.1)
