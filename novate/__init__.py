"""The Django project: settings, commands, pages, the API and the demo."""
