"""The Dash app: pages, uploads and jobs. No arithmetic lives here."""
