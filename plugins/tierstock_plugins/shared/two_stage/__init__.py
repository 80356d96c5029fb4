"""What the policies for a warehouse and one store share: the model, shipping schedules and their rule."""
