import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from events.requests import attachments
from formats.reasons import Refused

PDF, PNG = b"%PDF-1.7\n", b"\x89PNG\r\n\x1a\n"


@pytest.fixture
def attach(world, settings, tmp_path):
    settings.MEDIA_ROOT, settings.FAIFA_ATTACHMENT_MB = tmp_path / "uploads", 1
    event = world.request(world.account(), "2026-12-01", "terminate")

    def attach(*files, office="A01101"):
        uploads = [SimpleUploadedFile(name, content) for name, content in files]
        user = world.user("clerk", office)
        attachments.attach(event=event, files=uploads, user=user, today=world.today)
        return list(event.attachments.order_by("pk"))

    return attach


def test_the_content_decides_the_type_and_the_stored_name_is_random(attach):
    letter, photo = attach(("หนังสือ.PDF", PDF), ("meter.html", PNG))
    assert (letter.name, letter.content_type) == ("หนังสือ.PDF", "application/pdf")
    assert (photo.name, photo.content_type) == ("meter.html.png", "image/png")
    assert "meter" not in photo.file.name
    with photo.file.open() as stored:
        assert stored.read() == PNG


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"<svg/>", "attachment_wrong_type"),
        (b"", "attachment_wrong_type"),
        (PDF.ljust(1024 * 1024 + 1), "attachment_too_large"),
    ],
    ids=["svg", "empty", "large"],
)
def test_one_bad_file_stores_none(attach, content, code):
    with pytest.raises(Refused, match=code):
        attach(("good.pdf", PDF), ("bad.pdf", content))
    assert attach() == []


def test_only_so_many_and_only_from_the_office(attach):
    with pytest.raises(Refused, match="out_of_reach"):
        attach(("a.pdf", PDF), office="A02101")
    attach(*[("a.pdf", PDF)] * 10)
    with pytest.raises(Refused, match="attachments_too_many"):
        attach(("a.pdf", PDF))
