"""One file a page. Each defines `render`, and hands a deep link back to `app.main`."""
