"""Run the node of a module: `python -m zapp_ros.process.start MODULE --ros-args ...`."""

import sys

from zapp_core.runtime.importing import import_for_good

if __name__ == "__main__":
    sys.exit(import_for_good(sys.argv.pop(1)).main())
