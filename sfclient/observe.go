package sfclient

// Observe has see called with each row that Read and ReadBatch get over REST, until stop is
// called. see may be called from several goroutines, and must not keep the slice. A client has
// one observer at a time.
func (c *Client) Observe(see func(q Query, values []string)) (stop func()) {
	c.observer.Store(&see)
	return func() { c.observer.Store(nil) }
}
