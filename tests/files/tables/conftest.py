import pytest

from betabook.files.tables import read_table


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Read a file with this content."""
    path = tmp_path_factory.mktemp("tables") / "tests.csv"

    def read(content, *columns, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, *columns, **{"quiet": True} | options)

    return read
