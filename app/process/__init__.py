"""What a long-running command needs: its port, its log, its pulse and a clean stop."""
