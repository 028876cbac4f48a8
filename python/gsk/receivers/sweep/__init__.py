"""`--freq LOW:HIGH`: hops a receiver across a range, and makes one wide band of it."""
