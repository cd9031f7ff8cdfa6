"""The result as one web page that needs no network."""

from geomanure.output.webmap.page import web_map, write_page

__all__ = ["web_map", "write_page"]
