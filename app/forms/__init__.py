"""Forms made from settings: declare a Config's fields with `Ask`, and draw it with templates/parts/form.html."""

from app.forms.form import Form
from app.forms.posted import Posted, uploads

__all__ = ["Form", "Posted", "uploads"]
