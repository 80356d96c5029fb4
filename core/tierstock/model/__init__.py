"""What is being planned: nodes, topologies, demand, physical measures and their cost."""
