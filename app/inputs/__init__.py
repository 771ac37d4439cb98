"""What a request may hold. The pages and the API read it alike, so both refuse the same mistakes."""
