"""What the nodes share: topics, message conversions, parameters, frames and markers."""
