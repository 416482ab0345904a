import io
import warnings

import pytest

import dirdep


@pytest.fixture(scope="session")
def read():
    """Read text or bytes as a file. Gives the frame, and the notices as one string."""

    def read(content, **options):
        data = content.encode() if isinstance(content, str) else content
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame = dirdep.read_table(io.BytesIO(data) if isinstance(data, bytes) else data, **options)
        assert all(warning.category is dirdep.DataWarning for warning in caught)
        return frame, "\n".join(str(warning.message) for warning in caught)

    return read
