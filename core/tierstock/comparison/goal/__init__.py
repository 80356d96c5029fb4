"""One goal for the whole catalogue, met by choosing the service of every item together."""
