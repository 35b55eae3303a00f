import sys

from zapp.cli import main

sys.exit(main())
