package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// The icon is an empty data URL, which spares the browser a request.
const contentPolicy = "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

func withPolicy(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		// With no-referrer, a browser would not say that a form is from our own origin.
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

// IsLoopback reports whether a host, with or without a port, is localhost or a
// loopback address. It asks no resolver.
func IsLoopback(hostport string) bool {
	host := (&url.URL{Host: hostport}).Hostname()
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr.IsLoopback()
	}
	return strings.EqualFold(strings.TrimSuffix(host, "."), "localhost")
}

// needLoopbackHost keeps out a site that points its own name at 127.0.0.1, which
// could otherwise read these pages through a visitor's browser.
func needLoopbackHost(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !IsLoopback(r.Host) {
			say(w, http.StatusForbidden, "syncd listens on loopback, so the Host header must be localhost or a loopback address")
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (s *server) needToken(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch token := string(s.Token()); {
		case token == "":
			say(w, http.StatusForbidden, "this needs a token, and the config has none: set server.token")
		case !sameSecret(offeredToken(r), token):
			w.Header().Add("WWW-Authenticate", `Basic realm="syncd", charset="UTF-8"`)
			w.Header().Add("WWW-Authenticate", `Bearer realm="syncd"`)
			say(w, http.StatusUnauthorized, `this needs the token: send "Authorization: Bearer TOKEN", or give it as the password`)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// offeredToken takes no token from the URL, which ends up in logs and histories.
func offeredToken(r *http.Request) string {
	if _, password, ok := r.BasicAuth(); ok {
		return password
	}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	return ""
}

// sameSecret compares digests, so that its time does not even tell the length.
func sameSecret(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1
}

// fromAnotherSite reports whether a browser sent the request for a page that is
// not ours.
func fromAnotherSite(r *http.Request) bool {
	site := r.Header.Get("Sec-Fetch-Site")
	return site == "cross-site" || site == "same-site"
}
