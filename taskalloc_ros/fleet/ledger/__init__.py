"""The task records, which every node replicates: how they merge, spread and are stored."""
