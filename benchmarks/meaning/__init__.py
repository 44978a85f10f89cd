"""What intents, numbers, vocabularies and open lists cost, and how well they are heard."""
