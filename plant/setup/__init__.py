"""Adding, changing and removing instruments and turbines, with all that such a change sets off."""
