"""One file a page. Each defines `render`, and hands a deep link back to `app.main`."""

import os

from volcore.home import ONE_THREAD

# Before NumPy loads, which is when it looks. A host's own choice stands.
for variable, value in ONE_THREAD.items():
    os.environ.setdefault(variable, value)
