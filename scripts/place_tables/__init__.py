"""Makes the tables that link places to GeoNames. docs/linking.md gives the method."""
