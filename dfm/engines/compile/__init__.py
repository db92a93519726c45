"""From a query to decision diagrams, by the route that suits the model's shape."""
