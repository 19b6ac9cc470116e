"""What the process needs of its machine: memory, locks, threads, forks, exits, progress and sizes."""
