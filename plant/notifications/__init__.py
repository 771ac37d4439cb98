"""Messages to people who are not at the screen: channels, and the outbox that feeds them."""
