import sys

from lsrp_planner.cli.main import main

sys.exit(main())
