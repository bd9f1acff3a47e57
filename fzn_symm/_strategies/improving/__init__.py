"""The strategies of the side search, which looks for good solutions and proves nothing."""
