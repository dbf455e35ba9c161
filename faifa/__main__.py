from faifa.cli import main

main()
