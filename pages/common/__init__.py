"""What pages share: session state, caching, controls and display."""
