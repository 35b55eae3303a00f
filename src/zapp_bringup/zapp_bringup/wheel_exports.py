"""The ROS wheels' CMake exports name include folders of their build host, which fails any message's build."""

import os
import re
import sysconfig
from contextlib import suppress
from pathlib import Path

import numpy as np

_BUILD_HOST_NUMPY = re.compile(r"/opt/python/[^;\"]*/numpy/_?core/include")
_BUILD_HOST_PYTHON = re.compile(r"/opt/python/[^;\"]*/include/python3[^;\"/]*")

DROP_BUILD_HOST_INCLUDES = """
function(zapp_drop_build_host_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    foreach(folder IN LISTS folders)
      if(folder MATCHES "^/opt/python/" AND NOT EXISTS "${folder}")
        list(REMOVE_ITEM folders "${folder}")
        set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
      endif()
    endforeach()
  endforeach()
endfunction()
if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.21)
  cmake_language(DEFER CALL zapp_drop_build_host_includes)
endif()
"""
"""A CMAKE_PROJECT_INCLUDE script that drops those folders from one build, where no repair is allowed."""


def repair_exports(prefix: Path) -> None:
    """Point the exports at this interpreter's headers, for colcon too, if this user may write them."""
    for export in prefix.glob("share/*/cmake/*generator_pyExport.cmake"):
        original = export.read_text()
        repaired = _BUILD_HOST_NUMPY.sub(lambda _: np.get_include(), original)
        repaired = _BUILD_HOST_PYTHON.sub(lambda _: sysconfig.get_path("include"), repaired)
        if repaired != original:
            with suppress(OSError):
                draft = export.with_suffix(f".{os.getpid()}")
                draft.write_text(repaired)
                draft.replace(export)
