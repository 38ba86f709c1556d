"""A plan as one web page: the HTML, and the scripts and style in web/."""
