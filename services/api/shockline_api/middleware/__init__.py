"""What wraps every request. Plain ASGI, because feeds are served at a high rate."""
