from utpdsl.cli import main

main()
