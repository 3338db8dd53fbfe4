from sdrss.cli import main

main()
