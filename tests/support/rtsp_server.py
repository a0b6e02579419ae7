"""GStreamer's RTSP server on loopback. It plays one MKV from the start to each client.

Run by Debian's own Python, which has the bindings: rtsp_server.py HOST PORT FILE CODEC udp|any [USER PASSWORD]
"""

import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402

host, port, video, codec, transport, *login = sys.argv[1:]
Gst.init(None)
server = GstRtspServer.RTSPServer(address=host, service=port)
factory = GstRtspServer.RTSPMediaFactory()
settings = "" if codec == "jpeg" else "config-interval=-1"
factory.set_launch(f'( filesrc location="{video}" ! matroskademux ! rtp{codec}pay name=pay0 {settings} )')
if transport == "udp":
    factory.set_protocols(GstRtsp.RTSPLowerTrans.UDP)
if login:
    token = GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "viewer")
    auth = GstRtspServer.RTSPAuth()
    auth.add_basic(GstRtspServer.RTSPAuth.make_basic(*login), token)
    server.set_auth(auth)
    role = "viewer, media.factory.access=(boolean)true, media.factory.construct=(boolean)true"
    factory.add_role_from_structure(Gst.Structure.new_from_string(role))
server.get_mount_points().add_factory("/bed", factory)
if not server.attach(None):
    sys.exit("cannot listen")
print("listening", flush=True)
GLib.MainLoop().run()
