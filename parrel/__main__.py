import sys

from parrel.cli.main import main

sys.exit(main())
