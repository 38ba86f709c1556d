"""A result as people see it: the summary, the reasons for rejections, charts and the page."""
