package config

// Shared reports whether several processes can do the work together, as neither the database nor Temporal is in DataDir.
func (c Config) Shared() bool { return c.DatabaseURL != "" && c.Temporal.Address != "" }
