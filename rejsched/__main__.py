from rejsched.cli import main

main()
