//! Makes a small JPEG of an uploaded picture. Only its pixels survive: no metadata, and nothing hidden in the file.

use std::io::Cursor;

use anyhow::Result;
use image::codecs::jpeg::JpegEncoder;
use image::{
    DynamicImage, ImageDecoder, ImageError, ImageReader, ImageResult, Limits, Rgba, RgbaImage,
    imageops,
};
use matrika_daemon::http::Bytes;
use tokio::sync::Semaphore;

const SIDE: u32 = 256;
/// A photograph of 50 megapixels fits.
const MAX_MEMORY: u64 = 160 << 20;
static ONE_AT_A_TIME: Semaphore = Semaphore::const_new(1);

/// The error is the id of a message.
pub async fn reencoded(upload: Bytes) -> Result<Result<Vec<u8>, &'static str>> {
    if upload.is_empty() {
        return Ok(Err("problem-missing"));
    }
    let turn = ONE_AT_A_TIME.acquire().await?;
    let result = tokio::task::spawn_blocking(move || (thumbnail(&upload), turn).0).await?;
    Ok(result.map_err(|error| {
        if matches!(error, ImageError::Limits(_)) {
            "picture-too-large"
        } else {
            "picture-unreadable"
        }
    }))
}

fn thumbnail(upload: &[u8]) -> ImageResult<Vec<u8>> {
    let (mut reader, mut limits) = (
        ImageReader::new(Cursor::new(upload)).with_guessed_format()?,
        Limits::default(),
    );
    limits.max_alloc = Some(MAX_MEMORY);
    reader.limits(limits.clone());
    let mut decoder = reader.into_decoder()?;
    limits.reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    let mut image = DynamicImage::from_decoder(decoder)?;
    if image.width().max(image.height()) > SIDE {
        image = image.thumbnail(SIDE, SIDE);
    }
    image.apply_orientation(orientation);
    // JPEG has no transparency.
    let mut white = RgbaImage::from_pixel(image.width(), image.height(), Rgba([255; 4]));
    imageops::overlay(&mut white, &image.into_rgba8(), 0, 0);
    let mut jpeg = Vec::new();
    JpegEncoder::new_with_quality(&mut jpeg, 80)
        .encode_image(&DynamicImage::from(white).into_rgb8())?;
    Ok(jpeg)
}

#[cfg(test)]
mod tests {
    use image::{ImageEncoder, RgbImage};

    use super::*;

    #[test]
    fn a_photograph_is_turned_upright_shrunk_and_stripped() {
        let mut upload = Vec::new();
        let mut encoder = JpegEncoder::new(&mut upload);
        // One tag, "turn a quarter to the right", and then a secret.
        encoder
            .set_exif_metadata(
                b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0where I live"
                    .into(),
            )
            .unwrap();
        encoder.encode_image(&RgbImage::new(512, 128)).unwrap();
        upload.extend(b"<script>");
        let made = thumbnail(&upload).unwrap();
        assert_eq!(
            image::load_from_memory(&made)
                .unwrap()
                .into_rgb8()
                .dimensions(),
            (64, 256)
        );
        let text = String::from_utf8_lossy(&made);
        assert!(
            !text.contains("where I live") && !text.contains("Exif") && !text.contains("<script>")
        );
        assert!(thumbnail(b"<svg onload='alert(1)'/>").is_err());
    }

    #[test]
    fn a_small_file_that_declares_a_huge_picture_is_refused() {
        let mut upload = Vec::new();
        JpegEncoder::new(&mut upload)
            .encode_image(&RgbImage::new(8, 8))
            .unwrap();
        let frame = upload
            .windows(2)
            .position(|pair| pair == [0xff, 0xc0])
            .unwrap();
        upload[frame + 5..frame + 9].copy_from_slice(&[0x3f, 0, 0x3f, 0]);
        assert!(matches!(thumbnail(&upload), Err(ImageError::Limits(_))));
    }
}
