"""What a family needs to lay out its work: tasks, their sizes, and what it tells the rest."""
