"""From words to an intent and slots; a blob's several vocabularies; and its open lists.

May use `cam.reference.base`, the search's graph and `cam.language`.
"""
