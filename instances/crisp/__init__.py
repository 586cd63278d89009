"""The solvers' view of an instance, with every triangle ranked. No checker may use it."""
