VERSION = "1.2.0"
USER_AGENT = f"nma-harvester/{VERSION}"
