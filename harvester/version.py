VERSION = "1.3.0"
USER_AGENT = f"nma-harvester/{VERSION}"
