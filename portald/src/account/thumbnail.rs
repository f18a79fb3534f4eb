//! Re-encodes an uploaded picture as a small JPEG. Only the pixels survive, so neither metadata nor
//! anything hidden in the file is stored.

use std::io::Cursor;

use anyhow::Result;
use image::codecs::jpeg::JpegEncoder;
use image::{
    DynamicImage, ImageDecoder, ImageError, ImageReader, ImageResult, Limits, Rgba, RgbaImage,
    imageops,
};
use matrika_daemon::http::Bytes;
use tokio::sync::Semaphore;

const MAX_SIDE_PIXELS: u32 = 256;
const JPEG_QUALITY: u8 = 80;
/// The most memory that decoding may take. It is enough for a photograph of 50 megapixels.
const MAX_MEMORY: u64 = 160 << 20;
/// Lets only one picture be decoded at a time, which bounds the memory of all uploads together.
static DECODER: Semaphore = Semaphore::const_new(1);

/// Returns the JPEG, or else the id of the message that says what is wrong with the upload.
pub async fn reencode(upload: Bytes) -> Result<Result<Vec<u8>, &'static str>> {
    if upload.is_empty() {
        return Ok(Err("problem-missing"));
    }

    // The task owns the permit, because it goes on decoding even if the request is cancelled.
    let permit = DECODER.acquire().await?;
    let result = tokio::task::spawn_blocking(move || {
        let _permit = permit;
        thumbnail(&upload)
    })
    .await?;

    Ok(match result {
        Ok(jpeg) => Ok(jpeg),
        Err(ImageError::Limits(_)) => Err("picture-too-large"),
        Err(_) => Err("picture-unreadable"),
    })
}

fn thumbnail(upload: &[u8]) -> ImageResult<Vec<u8>> {
    let mut reader = ImageReader::new(Cursor::new(upload)).with_guessed_format()?;
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_MEMORY);
    reader.limits(limits.clone());

    let mut decoder = reader.into_decoder()?;
    limits.reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    let mut image = DynamicImage::from_decoder(decoder)?;

    if image.width().max(image.height()) > MAX_SIDE_PIXELS {
        image = image.thumbnail(MAX_SIDE_PIXELS, MAX_SIDE_PIXELS);
    }
    image.apply_orientation(orientation);
    encode_jpeg(image)
}

/// Encodes an image on a white background, since JPEG has no transparency.
fn encode_jpeg(image: DynamicImage) -> ImageResult<Vec<u8>> {
    let mut canvas = RgbaImage::from_pixel(image.width(), image.height(), Rgba([255; 4]));
    imageops::overlay(&mut canvas, &image.into_rgba8(), 0, 0);
    let opaque = DynamicImage::from(canvas).into_rgb8();

    let mut jpeg = Vec::new();
    JpegEncoder::new_with_quality(&mut jpeg, JPEG_QUALITY).encode_image(&opaque)?;
    Ok(jpeg)
}

#[cfg(test)]
mod tests {
    use image::{ImageEncoder, RgbImage};

    use super::*;

    #[test]
    fn a_photograph_is_turned_upright_shrunk_and_stripped() {
        // The Exif data has one tag, "turn a quarter to the right", followed by private text.
        let exif = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0where I live";
        let mut upload = Vec::new();
        let mut encoder = JpegEncoder::new(&mut upload);
        encoder.set_exif_metadata(exif.into()).unwrap();
        encoder.encode_image(&RgbImage::new(512, 128)).unwrap();
        upload.extend(b"<script>");

        let jpeg = thumbnail(&upload).unwrap();

        let image = image::load_from_memory(&jpeg).unwrap().into_rgb8();
        assert_eq!(image.dimensions(), (64, 256));
        let text = String::from_utf8_lossy(&jpeg);
        assert!(!text.contains("where I live"));
        assert!(!text.contains("Exif"));
        assert!(!text.contains("<script>"));
        assert!(thumbnail(b"<svg onload='alert(1)'/>").is_err());
    }

    #[test]
    fn a_small_file_that_declares_a_huge_picture_is_refused() {
        let mut upload = Vec::new();
        JpegEncoder::new(&mut upload)
            .encode_image(&RgbImage::new(8, 8))
            .unwrap();

        // Overwrite the height and the width in the start-of-frame segment.
        let frame = upload
            .windows(2)
            .position(|pair| pair == [0xff, 0xc0])
            .unwrap();
        upload[frame + 5..frame + 9].copy_from_slice(&[0x3f, 0, 0x3f, 0]);

        assert!(matches!(thumbnail(&upload), Err(ImageError::Limits(_))));
    }
}
