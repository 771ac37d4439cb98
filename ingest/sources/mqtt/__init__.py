"""A number in the messages of one MQTT topic."""
