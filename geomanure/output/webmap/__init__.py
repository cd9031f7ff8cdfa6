"""The result as one web page that needs no network."""

from geomanure.output.webmap.document import web_map, write_page

__all__ = ["web_map", "write_page"]
