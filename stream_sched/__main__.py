from stream_sched.cli import main

main()
