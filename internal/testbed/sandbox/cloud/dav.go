package cloud

import (
	"encoding/xml"
	"net/http"
	"net/url"
	"strings"
)

// serveDAV answers /dav/spaces/<id of a drive or an item>/<path>.
func (c *Cloud) serveDAV(r request) reply {
	id, path, _ := strings.Cut(r.PathValue("path"), "/")
	if id == "trash-bin" {
		return c.serveTrash(r, path)
	}
	start, names := c.findNode(id), splitPath(path)
	if start == nil {
		return reply{status: http.StatusNotFound}
	}
	n := start.walk(names)
	if n == nil && (r.Method == "MKCOL" || r.Method == http.MethodPut) {
		if c.access(r.caller, start) == 0 {
			return reply{status: http.StatusNotFound}
		}
		last := len(names) - 1
		return c.davCreate(r, start.walk(names[:last]), names[last])
	}

	switch allowed := c.access(r.caller, n); {
	case allowed == 0:
		return reply{status: http.StatusNotFound}
	case r.Method == "PROPFIND":
		return davList(r, n)
	case r.Method == http.MethodGet:
		return reply{http.StatusOK, raw{"application/octet-stream", n.content}}
	case r.Method == http.MethodPut && !n.isFolder():
		if !allowed.has(upload) {
			return reply{status: http.StatusForbidden}
		}
		n.content, n.modified = r.body, c.now()
		return reply{status: http.StatusNoContent}
	case r.Method == http.MethodDelete && !n.isRoot():
		if !allowed.has(deleteItems) {
			return reply{status: http.StatusForbidden}
		}
		c.trashNode(n)
		return reply{status: http.StatusNoContent}
	}
	return reply{status: http.StatusMethodNotAllowed}
}

func (c *Cloud) davCreate(r request, parent *node, name string) reply {
	switch {
	case parent == nil || !parent.isFolder():
		return reply{status: http.StatusConflict}
	case !c.access(r.caller, parent).has(createChildren):
		return reply{status: http.StatusForbidden}
	}
	n := c.addNode(parent, name, r.Method == "MKCOL")
	if n.isFolder() {
		return reply{status: http.StatusCreated} // without the new id
	}
	n.content = r.body
	return reply{http.StatusCreated, header{"Oc-Fileid": n.id}}
}

type davResponse struct {
	Href   string `xml:"d:href"`
	ID     string `xml:"d:propstat>d:prop>oc:id"`
	FileID string `xml:"d:propstat>d:prop>oc:fileid"`
	Name   string `xml:"d:propstat>d:prop>oc:name"`
	ETag   string `xml:"d:propstat>d:prop>d:getetag"`
	Type   struct {
		Collection *struct{} `xml:"d:collection"`
	} `xml:"d:propstat>d:prop>d:resourcetype"`
	Status string `xml:"d:propstat>d:status"`
}

// davResponseOf has the same few properties, whichever were asked for.
func davResponseOf(n *node, href string) davResponse {
	response := davResponse{Href: href, ID: n.id, FileID: n.id, Name: n.name, ETag: n.eTag(), Status: "HTTP/1.1 200 OK"}
	if n.isFolder() {
		response.Href += "/"
		response.Type.Collection = &struct{}{}
	}
	return response
}

func davList(r request, n *node) reply {
	href := strings.TrimSuffix(r.URL.EscapedPath(), "/")
	responses := []davResponse{davResponseOf(n, href)}
	if r.Header.Get("Depth") != "0" {
		for _, child := range n.sortedChildren() {
			responses = append(responses, davResponseOf(child, href+"/"+url.PathEscape(child.name)))
		}
	}
	return multistatus(responses)
}

func multistatus(responses []davResponse) reply {
	content, err := xml.Marshal(struct {
		XMLName   xml.Name      `xml:"d:multistatus"`
		DAV       string        `xml:"xmlns:d,attr"`
		OC        string        `xml:"xmlns:oc,attr"`
		Responses []davResponse `xml:"d:response"`
	}{DAV: "DAV:", OC: "http://owncloud.org/ns", Responses: responses})
	if err != nil {
		return failure(err.Error())
	}
	return reply{http.StatusMultiStatus, raw{"application/xml; charset=utf-8", content}}
}
