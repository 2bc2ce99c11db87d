"""Where room states go: MQTT, JSON lines and annotated video."""
