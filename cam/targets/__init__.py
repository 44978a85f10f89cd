"""From a blob to something that runs it: firmware, a web page or a server.

`notices` and `sentences` serve more than one of them. May use `recognizer` and the packages
below it. Never imports torch.
"""
