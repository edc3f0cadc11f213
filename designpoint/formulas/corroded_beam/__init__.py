"""A reinforced concrete beam whose bars suffer pitting corrosion once chlorides reach them."""

from designpoint.formulas.corroded_beam.corrosion import initiation_time, pit_depth, remaining_share

__all__ = ["initiation_time", "pit_depth", "remaining_share"]
