from timereach.cli import main

raise SystemExit(main())
