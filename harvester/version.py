VERSION = "2.0.0"
USER_AGENT = f"nma-harvester/{VERSION}"
