"""What the soak benchmark counts as growth."""

import mmap

import psutil
import pytest

from zapp.bench.soak import resident_megabytes

SIZE = 50_000_000


def test_a_leak_shows_though_the_kernel_drops_as_many_pages_of_a_file(tmp_path):
    library, process = tmp_path / "library", psutil.Process()
    library.write_bytes(bytes(SIZE))
    with (
        library.open("rb") as file,
        mmap.mmap(file.fileno(), 0, flags=mmap.MAP_SHARED | mmap.MAP_POPULATE, prot=mmap.PROT_READ) as pages,
    ):
        resident, heap = resident_megabytes(process)
        pages.madvise(mmap.MADV_DONTNEED)
        with mmap.mmap(-1, SIZE, flags=mmap.MAP_PRIVATE) as leak:
            leak.write(b"x" * SIZE)
            assert resident_megabytes(process) == pytest.approx((resident, heap + SIZE / 1e6), abs=20)
