"""Many inputs: workers, clusters, progress, and runs that resume."""
