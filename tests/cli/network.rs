//! A file cannot make the program use the network. The server is the test's own, on loopback.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
};

use crate::fixture::*;

/// Gives one file, whatever is asked for.
struct Server {
    url: String,
    requests: Arc<AtomicUsize>,
}

impl Server {
    fn start(file: Vec<u8>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/strata.geojson", listener.local_addr().unwrap());
        let requests = Arc::new(AtomicUsize::new(0));
        let counter = requests.clone();
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                counter.fetch_add(1, Ordering::SeqCst);
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let request: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                let head = format!("HTTP/1.0 200 OK\r\nContent-Length: {}\r\n\r\n", file.len());
                _ = stream.write_all(head.as_bytes());
                if request.first().is_some_and(|line| line.starts_with("GET")) {
                    _ = stream.write_all(&file);
                }
            }
        });
        Self { url, requests }
    }

    fn requests(&self) -> usize {
        self.requests.load(Ordering::SeqCst)
    }
}

fn vector_vrt(source: &str) -> String {
    format!(
        r#"<OGRVRTDataSource><OGRVRTLayer name="strata">
        <SrcDataSource>{source}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"#
    )
}

fn raster_vrt(source: &str) -> String {
    format!(
        r#"<VRTDataset rasterXSize="2" rasterYSize="1"><GeoTransform>0,1,0,61,0,-1</GeoTransform>
        <VRTRasterBand dataType="Float32" band="1"><SimpleSource>
        <SourceFilename>{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"#
    )
}

#[test]
fn no_url_in_a_file_is_fetched() {
    let fixture = Fixture::new();
    let server = Server::start(fixture.bytes("strata.geojson"));
    let url = &server.url;
    fixture.write("remote.vrt", vector_vrt(url));
    fixture.write("remote.gpkg", vector_vrt(&format!("/vsicurl/{url}")));
    fixture.write("nested.vrt", vector_vrt("remote.vrt"));
    fixture.write("depth.tif", raster_vrt(&format!("/vsicurl/{url}")));
    fixture.write("remote.toml", format!("strata = '{url}'"));
    fixture.write("share.vrt", vector_vrt("//127.0.0.1/share/strata.geojson"));
    fixture.write("share.toml", r"strata = '\\127.0.0.1\share\strata.geojson'");
    fixture.write(
        "cells.asc",
        "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 60\ncellsize 1\n-200 -100\n",
    );
    fixture.tool("gdal_translate cells.asc overviews.tif");
    fixture.write(
        "overviews.tif.aux.xml",
        format!(r#"<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">NETCDF:"{url}":z</MDI></Metadata></PAMDataset>"#),
    );
    fixture.write("overviews.vrt", raster_vrt("overviews.tif"));
    for options in [
        "--strata remote.vrt",
        "--strata remote.gpkg",
        "--strata nested.vrt",
        "--stations remote.vrt",
        "--strata strata.geojson --no-go remote.gpkg",
        "--strata strata.geojson --bathymetry depth.tif",
        "export remote.gpkg -o route.gpx",
        "--config remote.toml",
        "--strata share.vrt",
        "--config share.toml",
        "--strata strata.geojson --bathymetry overviews.tif",
        "--strata strata.geojson --bathymetry overviews.vrt",
    ] {
        fixture.refuses(options, 2, "network");
    }
    assert_eq!(server.requests(), 0);

    fixture.write("local.vrt", vector_vrt("strata.geojson"));
    assert_eq!(
        fixture.plan("--strata local.vrt --coast none -n 6")["stations"],
        6
    );
}

#[test]
fn proj_fetches_no_grids() {
    let fixture = Fixture::new();
    let server = Server::start(Vec::new());
    fixture.write("old.csv", "name,lat,lon\nA,41.5,-70.1\nB,41.6,-70.2\n");
    let switched_on = format!(
        "no_proxy=127.0.0.1 PROJ_USER_WRITABLE_DIRECTORY=. PROJ_NETWORK=ON PROJ_NETWORK_ENDPOINT={}",
        server.url
    );
    fixture.tool(&format!("{switched_on} \"$ST\" --stations old.csv --coast none --input-crs EPSG:4267 --output-crs EPSG:26719"));
    assert_eq!(server.requests(), 0);
    // GDAL's own program shows that this conversion does ask for a grid.
    _ = fixture
        .shell(&format!(
            "echo -70.1 41.5 | {switched_on} gdaltransform -s_srs EPSG:4267 -t_srs EPSG:4326"
        ))
        .output();
    assert!(server.requests() > 0);
}

#[test]
fn a_url_that_the_user_typed_is_fetched() {
    let fixture = Fixture::new();
    let server = Server::start(fixture.bytes("strata.geojson"));
    let url = &server.url;
    let typed =
        format!("no_proxy=127.0.0.1 \"$ST\" --strata {url} --coast none -n 6 -o typed.gpkg");
    fixture.tool(&typed);
    assert_eq!(fixture.layer_of("typed.gpkg", "stations").len(), 6);
    assert!(server.requests() > 0);
}
