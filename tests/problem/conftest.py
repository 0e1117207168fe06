import pytest

import centralpath


@pytest.fixture
def read(tmp_path):
    """Read a model from text or bytes."""

    def read_content(content, name="model.nl", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return centralpath.read_nl(tmp_path / name, **options)

    return read_content
