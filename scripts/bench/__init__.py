"""The benchmark. Each module measures one kind of work."""
