VERSION = "1.1.0"
USER_AGENT = f"nma-harvester/{VERSION}"
