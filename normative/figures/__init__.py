"""Results and references to Plotly figures."""
