"""Pure functions from the museum's records to Linked Art 1.0: no network, clock or log.

Start at `record.map_record`. Everything here is internal. The public function is
`harvester.transform`.
"""
