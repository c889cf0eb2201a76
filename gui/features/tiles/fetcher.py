"""Fetching tiles politely: only those in view, two at a time, under our own name, through a cache on disk."""

import time
from collections import OrderedDict
from pathlib import Path

from PySide6.QtCore import QBuffer, QByteArray, QDateTime, QIODevice, QObject, QUrl, Signal
from PySide6.QtGui import QImage, QImageReader
from PySide6.QtNetwork import (
    QNetworkAccessManager,
    QNetworkCacheMetaData,
    QNetworkDiskCache,
    QNetworkReply,
    QNetworkRequest,
)

from gui.features.tiles.grid import Tile, TileServer

USER_AGENT = "ArcPatrol/1 (desktop patrol planner)"
_AT_ONCE = 2
_IN_MEMORY = 400
_DISK_BYTES = 500_000_000
_DAYS_WITHOUT_HEADERS = 7
_LARGEST_BYTES, _LARGEST_PX = 4_000_000, 1024
_TIMEOUT_MS = 15_000
_RETRY_S = 60
_REFUSALS = (401, 403, 418, 429)


class _Cache(QNetworkDiskCache):
    """Qt follows the server's cache headers and revalidates; where there are none, this keeps a tile a week."""

    def prepare(self, metadata: QNetworkCacheMetaData) -> QIODevice:
        return super().prepare(_with_expiry(metadata))

    def updateMetaData(self, metadata: QNetworkCacheMetaData) -> None:
        super().updateMetaData(_with_expiry(metadata))


def _with_expiry(metadata: QNetworkCacheMetaData) -> QNetworkCacheMetaData:
    dated = QNetworkCacheMetaData(metadata)
    if not dated.expirationDate().isValid():
        dated.setExpirationDate(QDateTime.currentDateTimeUtc().addDays(_DAYS_WITHOUT_HEADERS))
    return dated


class Fetcher(QObject):
    arrived = Signal()
    failed = Signal(str)
    refused = Signal(str)  # after which it asks for nothing more

    def __init__(self, server: TileServer, cache_folder: Path, parent: QObject) -> None:
        super().__init__(parent)
        self.server = server
        self.images: OrderedDict[Tile, QImage] = OrderedDict()
        self._waiting: list[Tile] = []
        self._running: dict[QNetworkReply, Tile] = {}
        self._failed_at: dict[Tile, float] = {}
        self._is_closed = False
        self._network = QNetworkAccessManager(self)
        self._cache = _Cache(self._network)
        self._cache.setCacheDirectory(str(cache_folder))
        self._cache.setMaximumCacheSize(_DISK_BYTES)
        self._network.setCache(self._cache)
        self._network.finished.connect(self._finish)

    @property
    def is_busy(self) -> bool:
        return bool(self._running)

    def want(self, tiles: list[Tile]) -> None:
        """Replaces the earlier wish, so a tile that has left the view is never asked for."""
        now = time.monotonic()
        self._failed_at = {tile: when for tile, when in self._failed_at.items() if now - when < _RETRY_S}
        for tile in self.images.keys() & tiles:
            self.images.move_to_end(tile)
        known = {*self.images, *self._failed_at, *self._running.values()}
        self._waiting = [tile for tile in tiles if tile not in known]
        self._start_next()

    def close(self) -> None:
        self._is_closed = True
        for reply in list(self._running):
            reply.abort()

    def _start_next(self) -> None:
        while self._waiting and len(self._running) < _AT_ONCE and not self._is_closed:
            tile = self._waiting.pop(0)
            request = QNetworkRequest(QUrl(self.server.url(tile)))
            request.setHeader(QNetworkRequest.KnownHeaders.UserAgentHeader, USER_AGENT)
            request.setAttribute(
                QNetworkRequest.Attribute.CookieSaveControlAttribute, QNetworkRequest.LoadControl.Manual.value
            )
            request.setTransferTimeout(_TIMEOUT_MS)
            reply = self._network.get(request)
            reply.readyRead.connect(self._check_size)
            self._running[reply] = tile

    def _check_size(self) -> None:
        for reply in [reply for reply in self._running if reply.bytesAvailable() > _LARGEST_BYTES]:
            reply.abort()

    def _finish(self, reply: QNetworkReply) -> None:
        tile = self._running.pop(reply, None)
        reply.deleteLater()
        if tile is None or self._is_closed:
            return
        status = reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute)
        is_whole = reply.error() == QNetworkReply.NetworkError.NoError
        if status in _REFUSALS:
            self.close()
            self.refused.emit(f"{self.server.host} refuses to send map tiles (status {status})")
        elif is_whole and (image := _decode(reply.readAll())):
            self.images[tile] = image
            while len(self.images) > _IN_MEMORY:
                self.images.popitem(last=False)
            self.arrived.emit()
        else:
            self._fail(tile, reply, status)
        self._start_next()

    def _fail(self, tile: Tile, reply: QNetworkReply, status: int | None) -> None:
        self._failed_at[tile] = time.monotonic()
        if status == 200:  # such as a hotel's log-in page, which must not stand in for the tile for a week
            self._cache.remove(reply.request().url())
            cause = "sent something that is not a map tile"
        else:
            cause = f"answered with status {status}" if status else "cannot be reached"
        self.failed.emit(f"{self.server.host} {cause}")


def _decode(data: QByteArray) -> QImage | None:
    buffer = QBuffer()
    buffer.setData(data)
    reader = QImageReader(buffer)
    size = reader.size()
    if reader.format().data() not in (b"png", b"jpeg", b"webp") or max(size.width(), size.height()) > _LARGEST_PX:
        return None
    image = reader.read()
    return None if image.isNull() else image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
