name: skscsp
display_name: skscsp
categories: [Measurement, Image Processing]
contributions:
  commands:
    - id: skscsp.blobs
      title: Detect blobs
      python_name: skscsp._napari.qt.widgets:BlobsWidget
    - id: skscsp.edges
      title: Detect edges
      python_name: skscsp._napari.qt.widgets:EdgesWidget
    - id: skscsp.ridges
      title: Detect ridges
      python_name: skscsp._napari.qt.widgets:RidgesWidget
  widgets:
    - command: skscsp.blobs
      display_name: Blobs
    - command: skscsp.edges
      display_name: Edges
    - command: skscsp.ridges
      display_name: Ridges
